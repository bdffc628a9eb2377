"""From files and frames as analysts get them to checked inputs."""
