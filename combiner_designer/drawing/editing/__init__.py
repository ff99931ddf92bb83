"""What each gesture on the schematic does to a plant, without Qt."""
