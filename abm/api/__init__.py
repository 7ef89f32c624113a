"""Every public function, with its full docstring."""
