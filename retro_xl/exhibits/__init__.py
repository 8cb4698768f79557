"""A module for each exhibit, and what they share. model/exhibit_list.py has the list of them."""
