from portal.office.worklist.items import Source

SOURCES: list[Source] = []
