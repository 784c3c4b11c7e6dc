"""The one reader for all tables: a file as people save or type it gives the result of the clean one."""
