// A plate of two materials with a hole. To make plate.msh: gmsh -2 plate.geo
h = 0.12;
Point(1) = {0, 0, 0, h};  Point(2) = {1.3, 0, 0, h};  Point(3) = {2, 0, 0, h};
Point(4) = {2, 1, 0, h};  Point(5) = {1.3, 1, 0, h};  Point(6) = {0, 1, 0, h};
Point(7) = {0.7, 0.5, 0, h};  // the centre of the hole, which no cell uses
Point(8) = {0.95, 0.5, 0, h / 3};  Point(9) = {0.7, 0.75, 0, h / 3};
Point(10) = {0.45, 0.5, 0, h / 3};  Point(11) = {0.7, 0.25, 0, h / 3};

Line(1) = {1, 2};  Line(2) = {2, 3};  Line(3) = {3, 4};  Line(4) = {4, 5};
Line(5) = {5, 6};  Line(6) = {6, 1};  Line(7) = {2, 5};
Circle(8) = {8, 7, 9};  Circle(9) = {9, 7, 10};  Circle(10) = {10, 7, 11};  Circle(11) = {11, 7, 8};

Curve Loop(1) = {1, 7, 5, 6};  Curve Loop(2) = {8:11};  Curve Loop(3) = {2, 3, 4, -7};
Plane Surface(1) = {1, 2};  Plane Surface(2) = {3};

Physical Surface("steel") = {1};
Physical Surface("glass") = {2};
Physical Curve("left") = {6};
Physical Curve("right") = {3};
Physical Curve("hole") = {8:11};
