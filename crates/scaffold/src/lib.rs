//! Sets waypost up in an existing project.
