"""The schematic as plain geometry: symbols, wire routes and automatic layout."""
