"""What the host does with the results of ``compress``: detections, their files and a plot."""
