"""Cleaning, sorting and filtering records before they are imaged."""
