"""What names and labels say about which axis is time."""
