"""Does augmentation raise test accuracy? On new people, and on the UCR and UEA archives."""
