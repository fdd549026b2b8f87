"""Wave marks, per lead and global."""
