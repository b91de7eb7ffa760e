"""Does augmentation raise test accuracy? Measured on the UCR and UEA archives."""
