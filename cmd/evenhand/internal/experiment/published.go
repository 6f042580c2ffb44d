package experiment

// published is a row of the paper's tables: one figure for each of H1 to H8.
type published [8]float64

// overall is one of the paper's Tables 4 and 8.
type overall struct{ perc, ag published }

func table4() overall {
	return overall{
		perc: published{45.2, 0.8, 48.1, 37.5, 50.7, 57.6, 59.1, 96.1},
		ag:   published{.39, .74, .40, .45, .34, .30, .29, .02},
	}
}

func table8() overall {
	return overall{
		perc: published{44.4, 0.0, 6.0, 10.9, 28.6, 28.1, 28.3, 98.0},
		ag:   published{.41, .90, .88, .82, .63, .64, .63, .02},
	}
}

// table5 is Ag by the number of reports.
func table5() map[int]published {
	return map[int]published{
		5:  {.14, .46, .00, .24, .10, .00, .00, .00},
		7:  {.21, .51, .00, .21, .13, .00, .00, .00},
		10: {.34, .73, .08, .29, .10, .01, .00, .00},
		15: {.27, .73, .42, .37, .31, .29, .28, .00},
		20: {.49, .84, .61, .57, .46, .46, .43, .00},
		25: {.64, .86, .67, .62, .53, .49, .49, .00},
		30: {.42, .89, .73, .67, .58, .60, .59, .00},
		35: {.57, .90, .74, .69, .59, .60, .60, .00},
	}
}

// table6 is Ag by the number of doctors.
func table6() map[int]published {
	return map[int]published{
		2:  {.52, .80, .00, .73, .44, .00, .00, .00},
		3:  {.54, .83, .19, .18, .03, .02, .01, .00},
		4:  {.18, .51, .05, .11, .00, .00, .00, .00},
		5:  {.33, .80, .62, .58, .49, .48, .46, .00},
		6:  {.00, .36, .01, .04, .01, .00, .00, .00},
		7:  {.51, .81, .72, .68, .62, .61, .61, .00},
		10: {.28, .70, .69, .68, .65, .63, .63, .00},
	}
}

// table7 is Ag by class.
func table7() map[string]published {
	return map[string]published{
		"A": {.34, .72, .39, .43, .32, .27, .26, .01},
		"B": {.24, .61, .35, .39, .26, .25, .23, .01},
		"C": {.43, .79, .40, .48, .38, .32, .31, .01},
		"D": {.47, .76, .40, .45, .36, .30, .30, .01},
		"E": {.45, .83, .44, .52, .40, .35, .34, .01},
	}
}
