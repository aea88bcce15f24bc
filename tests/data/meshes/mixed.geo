// The unit cube: hexahedra and prisms on the left; pyramids and tetrahedra on the right.
Point(1) = {0, 0, 0};
Extrude {0, 0.5, 0} {Point{1}; Layers{1};}
Extrude {0, 0.5, 0} {Point{2}; Layers{1};}
squares[] = Extrude {0, 0, 1} {Curve{1}; Layers{1}; Recombine;};
halves[] = Extrude {0, 0, 1} {Curve{2}; Layers{1};};
Extrude {0.5, 0, 0} {Surface{squares[1], halves[1]}; Layers{1}; Recombine;}
Extrude {0.5, 0, 0} {Surface{Surface In BoundingBox{0.4, -1, -1, 0.6, 2, 2}};}
Mesh.MeshSizeMin = 2;
Transfinite Curve{:} = 2;
Physical Volume("left", 1) = {1, 2};
Physical Volume(2) = {3, 4};
Physical Volume("whole body", 3) = {1:4};
Physical Surface("floor", 1) = Surface In BoundingBox{-1, -1, -0.1, 2, 2, 0.1};
Physical Curve("axis", 5) = {1};
