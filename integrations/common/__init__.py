"""The script code that the hosts share: fetching, building, hooking, verifying and timing."""
