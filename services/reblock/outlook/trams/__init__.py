"""Trams keep to their track, so their trips are planned in pieces, together with their drivers."""
