"""The run store, the table reader and the exporters."""
