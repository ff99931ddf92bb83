"""Finding and tidying the paths of wires."""
