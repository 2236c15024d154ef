"""The objects, materials and node groups that show a result, with or without the add-on."""
