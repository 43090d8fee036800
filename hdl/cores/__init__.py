"""One module or folder for each core, with what that core alone uses."""
