"""SEG-Y, SU, RSF, LAS, tables and their geometry, without steps."""
