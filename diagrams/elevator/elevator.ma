% The elevator of Saadawi and Wainer, "Principles of Discrete Event System Specification model
% verification" (SIMULATION 89, 2013), with the misprints of its figures mended.
[top]
components : controller@ggad elevator@ggad
in : button floorSensor
Link : button button@controller
Link : floorSensor floorSensor@controller
Link : move@controller move@elevator
Link : stop@elevator stop@controller

[controller]
source : controller.cdd

[elevator]
source : elevator.cdd
