"""Maps in files: those of map_server, site plans and volumes."""
