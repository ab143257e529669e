"""POI patterns and the files that accompany them."""
