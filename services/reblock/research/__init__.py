"""The papers' methods. They are finished, and the rest of the product loads them only by name."""
