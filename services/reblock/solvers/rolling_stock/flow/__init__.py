"""The composition model as a flow through each train's day, which `mip` and the default both solve."""
