"""What is made from the record: the figures that an operator owes its authority, as CSV files and as one page."""
