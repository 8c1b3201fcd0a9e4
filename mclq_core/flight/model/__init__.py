"""The drone and the room, as every stage of a tick sees them."""
