"""Every value by which tracking judges the world, each with its reason. Metres and seconds."""

# Things

ECHO = 0.15
"""A mapper redraws a thing that stands still within this distance of where it first was."""
COSTMAP_ECHO = 0.25
"""A costmap does not average, and puts each return wherever the pose's error has it."""
BESIDE = 0.5
"""The error of a pose has a long tail, and few poles are put down this near something else."""
CLOSURE_ECHO = 0.3
"""After a loop closure, the memory is only this well matched to the new map."""
LASTING = 4.0
"""Nobody who walks by stays in one place for this long."""
WIDE = 0.95
"""What is wider than this is no passer-by, and holds the cable at once."""
THIN = 0.21
"""A mapper can leave out what is narrower than this, as most of its rays pass by."""
MOST_LEGS = 12
"""A mapper that has drawn more thin newcomers than three chairs have legs leaves out nothing."""
GAP_SHARE = 0.5
"""A thing may be missing for this share of its age: the longer it stood, the likelier it stays."""
GAP = 9.5
"""No flicker lasts for longer than this."""
WATCHED_GAP = 3.0
"""Nor for longer than this, on floor that the robot is watching."""
PIECE = 3.0
"""What is wider than this is part of the building, and cannot have been put down whole."""
CUT = 0.3
"""How wide a wall is opened on either side of a trail that it was drawn over."""

# The robot's sensor

SIGHT = 2.0
"""This near, even a costmap's short-sighted marking shows all that is in the line of sight."""
FAR = 4.0
"""What changes further off than this was reported by something that sees everywhere."""
TILE = 0.1
"""How finely watched floor is remembered."""
SWEPT = 0.75
"""The share of the robot's radius that it has surely driven over, given the error of its pose."""

# Doubt

WORTH_A_WARNING = 0.3
"""Classes whose lengths differ by no more than this are the same to an operator."""
LENGTH_ERROR = 0.02
"""The share of a length by which a map, or a reel, may be wrong on top of that."""
SAG = 0.5
"""What a taut reel still leaves out."""
STRIKES = 3
"""One reading of a reel may be wild, but not this many in a row."""
MOST_HYPOTHESES = 8
"""Each costs time at every pose."""
MOST_ARRIVALS = 4
"""Of the times at which the cable swept over a newcomer's place, the newest so many are tried."""
ONE_SWEEP = 0.5
"""The robot drives no further than this between two corners of one thing that its cable sweeps."""
TOO_NEAR = 0.2
"""The estimate of a slack cable is too rough to tell its side of a thing that is nearer."""
FIRST_GUESSES = 4
"""How many tethers are assumed for a robot that starts out of sight of its anchor."""

# The robot's motion

JUMP_MEMORY = 5.0
"""For this long a jump can be taken back by another, even though the robot has driven on."""
MOST_DRIFT = 2.0
"""A pose that jumps further was lost, and had not drifted."""
DRIFTS = (2.0, 4.0, 8.0, 16.0, 32.0)
"""Over how much driving a pose may have drifted, before it snaps back."""

# Loop closures

MOVED_WALL = 6.0
"""So much wall must have moved, before the map rather than a thing is taken to have."""
FIXTURE = 2.5
"""What is narrower than this may be a person or a crate, whose moving says nothing of the map."""
SPREAD = 4.0
"""Moved walls that lie closer together than this are one piece of furniture."""
ONE_SIDED = 0.6
"""If moved walls face one way by this much, while those opposite stay, the room was redrawn."""
WHOLE = 0.4
"""If this share of the walls has moved, it cannot be one shelf, or one partition."""
MAP_LAG = 30.0
"""The map of a closure may come this long after the pose's jump."""
POSE_LEAD = 60
"""Or so many poses after a correction that was too small to be a jump."""
NOTICEABLE = 0.25
"""A smaller correction is lost in the pose's noise."""
ANCHOR_SHIFT = 0.075
"""A smaller shift at the anchor is the error of matching the maps."""

# Time and memory

REVIEW = 1.0
"""How often it is checked whether the cable has moved onto a thing that is young or missing."""
MAP_PERIOD = 5.5
"""A mapper draws its next map within this time. Past it, the last one is taken to stand."""
MOST_TRAIL = 4096
"""Points of the trail, past which its smallest old detours are forgotten."""
FRESH_TRAIL = 512
"""The newest points, which are never thinned."""
MOST_GHOSTS = 256
"""How many vanished obstacles a trail that is thinned keeps its class among."""
MOST_ENDED = 4096
"""How many cells and rings are remembered of things that once held the cable."""
MARGIN = 2.0
"""How much floor is remembered round the trail, once a rolling map has left it behind."""
