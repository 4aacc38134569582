"""From factors to components: their rotation, their pairing across views, their order and their signs."""
