# One leg of a sweep.
Route route
bool working  # the tool is on
