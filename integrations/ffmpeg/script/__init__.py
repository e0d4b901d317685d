"""What `run` needs to know of FFmpeg."""
