"""One robot in one growing volume: the state behind the node and the replay in three dimensions."""
