"""What alone can give a verdict. It works on the user's data, and knows of no engine."""
