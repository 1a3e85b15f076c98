"""One way in for every file: the commands, the back office, the API and the drop folder all use `run`."""
