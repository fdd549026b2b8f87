"""T-wave alternans."""
