"""Our modules on their own, standing in for original ones: `MODULE PARAM BASE POLL`."""
