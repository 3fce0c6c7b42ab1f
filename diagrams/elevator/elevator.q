// The third floor is reached after its button, and the fourth never.
button == 3 --> controller.cur_floor == 3
A[] controller.cur_floor != 4

// The trip up, from when the cabin moves until it stands. Its time is reported.
elevator.rising --> elevator.stopped
A[] (elevator.rising or elevator.StopUp) imply since(elevator.rising) < 15
