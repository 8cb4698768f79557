"""A module for each exhibit, and the workings that they cite. study/exhibit_list.py lists them."""
