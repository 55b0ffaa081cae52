"""The homotopy classes that the cable may be in: how they arise, and what rules them out."""
