"""The edits, a file for each family, and their log.

A family's file holds four things for each of its kinds:

- the data: a frozen dataclass under `Edit`, whose fields are what the project file stores;
- the audit text: its methods `describe` and `before_and_after`;
- the check: a function that makes the edit from what the user asks for, or raises `EditError`;
- the replay: a function that says what holds after the edits in force.
"""
