"""The length of a mile, in which the package holds every distance that users see."""

METRES_PER_MILE = 1609.344
