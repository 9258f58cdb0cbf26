"""What goes in and out of the service. These classes are the public contract, and `schemas/` is made from them."""
