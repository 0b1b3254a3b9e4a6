//! One sentence under the glass: its charts, search steps and trees.
