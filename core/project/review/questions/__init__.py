"""What the review queue asks, a file for each subject: classes, RR intervals and QT."""
