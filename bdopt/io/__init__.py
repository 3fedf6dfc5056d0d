"""Reading files into the model, with messages that name the item at fault."""
