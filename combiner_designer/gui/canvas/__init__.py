"""The schematic editor: the view of the scene, the tools that edit the plant, and the commands.

The widget is three classes, each built on the one before. `view.SceneView` zooms, pans and paints a scene.
`canvas.Canvas` keeps that scene in step with the workspace, and holds the selection. `input.InteractiveCanvas` turns
mouse and key events into calls on a tool. `editor.Editor` adds the bars, and takes drops. Scene coordinates are in
grid steps; a *position* is in the widget's pixels.

It is a plain QWidget and not a QGraphicsView, because the work of a QGraphicsScene is done below the widgets:

- The same `render.schematic.Scene` paints the canvas, `draw`, the report and the thumbnails. `render` uses no widgets,
  and QGraphicsScene is part of QtWidgets.
- The plant is immutable, and a gesture makes a new sheet, so items have no position or selection of their own to
  keep in step. The scene compares each sheet with the last, and makes only the items that differ.
- Hit tests ask the sheet's occupancy index, which routing needs anyway.

What is left is a pixmap that scrolls on a pan and is repainted only where items changed. docs/performance.md has its
frame times. No comparison with a QGraphicsView is on record.
"""
