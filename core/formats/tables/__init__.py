"""Tables with a column for each lead: text, workbooks and Parquet."""
