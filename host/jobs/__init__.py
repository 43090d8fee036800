"""How the run loop cuts a recording into blocks: as frames, or as one stream."""
