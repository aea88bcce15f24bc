// A ball in the unit cube, for inclusion.toml:  gmsh -3 inclusion.geo
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Sphere(2) = {0.5, 0.5, 0.5, 0.27};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2};};
Coherence;
Physical Volume("ball") = {2};
Physical Volume("matrix") = {3};
Physical Surface("walls") = CombinedBoundary{Volume{2, 3};};
Mesh.MeshSizeMax = 0.065;
Mesh.ElementOrder = 2;
// The density bends most inside the ball, so the cells around the probe are smaller.
Field[1] = MathEval;
Field[1].F = "0.025 + 0.17*Sqrt((x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2)";
Background Field = 1;
