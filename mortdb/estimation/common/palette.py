"""Okabe and Ito's colours, which stay distinct under the usual kinds of colour blindness."""

BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
SKY, PURPLE, BLACK, GREY = "#56B4E9", "#CC79A7", "#000000", "#8C8C8C"

OF_RATES = {"Z": BLACK, "F": VERMILION, "M": BLUE, "E": GREEN}
OF_GROUPS = (BLACK, VERMILION, BLUE, GREEN, ORANGE, PURPLE, SKY, GREY)
