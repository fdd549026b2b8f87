"""What the views share: the open project, the selection, the work in progress. No widgets."""
