// Unstructured tetrahedra in the unit cube:  gmsh -3 cube.geo -clmax 0.05
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
