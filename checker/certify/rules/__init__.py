"""One theorem a module. Each turns a problem and the data of a certificate into sign obligations."""
