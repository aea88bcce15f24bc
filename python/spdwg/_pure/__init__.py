"""The parts that need no compiled code: plots, and the starting of programs.

Importing the package loads the compiled part. So spdwg_plot, spdwg_canvas and spdwg_python reach this folder by its
path, and its modules must import nothing from the folder above.
"""
