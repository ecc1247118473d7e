"""First, the spectrum: intervals that hold the eigenvalues, as given, proved or estimated."""
