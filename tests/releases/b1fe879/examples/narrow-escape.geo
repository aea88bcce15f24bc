// The unit ball with a small window at its top, for narrow-escape.toml:  gmsh -3 narrow-escape.geo
SetFactory("OpenCASCADE");
DefineConstant[radius = 0.15, size = 0.16];
top = Sqrt(1 - radius^2);
Sphere(1) = {0, 0, 0, 1, -Pi/2, Asin(top)};
window() = Surface In BoundingBox{-1, -1, top - 1e-4, 1, 1, top + 1e-4};
wall() = Boundary{Volume{1};};
wall() -= window();
Physical Volume("ball") = {1};
Physical Surface("window") = window();
Physical Surface("wall") = wall();

// The solution is singular at the window's rim, so the cells shrink towards it.
Field[1] = MathEval;
Field[1].F = Sprintf("%g * min(1, 0.025 + 2.5 * sqrt((sqrt(x^2 + y^2) - %g)^2 + (z - %g)^2))", size, radius, top);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
