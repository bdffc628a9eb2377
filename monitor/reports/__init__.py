"""What people read: the bulletin, the email and explanations of figures."""
