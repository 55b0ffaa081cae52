"""A recording's files, read as far as they can be, down to each message's bytes.

`rosbags` refuses a whole file for a missing end, a new name or one odd topic, and the `mcap`
library drops a chunk that is only partly there, which can be all of a short recording.
"""
