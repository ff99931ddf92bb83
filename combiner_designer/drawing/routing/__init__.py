"""Orthogonal wire routing on the grid.

| Module | Job |
|---|---|
| `router` | Grows a net's tree a pin at a time, nearest first, as in Prim's algorithm |
| `maze` | Finds each wire by A* search, with costs for length, bends, crossings and crowding |
| `occupancy` | A spatial hash of what is on the sheet, so that a search looks only at its surroundings |
| `routes` | Checks and tidies a finished route, as a graph |

It is hand-written because it must reroute a few nets within one step of a drag, leave the user's own wires as they
are, and keep the rule of a schematic that a wire may cross another net but never touch it in any other way.
"""
