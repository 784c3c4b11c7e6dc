"""The functions of the public API. `flow` exports them."""
