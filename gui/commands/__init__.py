"""What the user can do in any workspace. Menus, keys and the toolbar are made from it."""
