package incident

// sameHang ties the reports of tasks that are stuck for one reason.
func sameHang(earlier, later *event) string {
	if !later.symptom.IsHang() {
		return ""
	}
	site := later.site().name
	switch {
	case !earlier.symptom.IsHang():
		return ""
	case sameTask(earlier, later) && sharedSite(earlier, later) != "":
		return "the same task, still stuck"
	case site != "" && site == earlier.site().name:
		return "it is stuck in " + site + " too"
	}
	return ""
}
