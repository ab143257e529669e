"""Maps: each is described once as a `Scene`, and drawn by pydeck or as SVG."""
