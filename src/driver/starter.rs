//! Starts a project from its engine's templates.

use super::Refusal;
use super::sources::listing;
use super::write::Batch;
use crate::base::files::identity;
use crate::platform::Target;
use std::path::Path;

/// The folder may exist if it holds only hidden files, which are kept.
pub fn create(folder: &Path, target: Target) -> Result<(), Refusal> {
    if folder.exists() && !listing(folder)?.is_empty() {
        return Err(Refusal(format!("{} already has files in it; choose another name", folder.display())));
    }
    // The name goes into strings and settings, so it keeps only what is plain in all of them.
    let name = identity(folder).file_name().unwrap_or_default().to_string_lossy().into_owned();
    let name = name.replace(|letter: char| !letter.is_alphanumeric() && !" ._".contains(letter), "-");
    let id = name.to_lowercase().replace(|letter: char| !letter.is_ascii_alphanumeric(), "-");
    let mut batch = Batch::default();
    for (file, template) in
        target.engine().starter.files.iter().filter(|(file, _)| !folder.join(file).exists())
    {
        let text = template.replace("{name}", &name).replace("{id}", &id);
        batch.add(&folder.join(file), text.replace("{target}", target.name()).as_bytes())?;
    }
    batch.commit()
}
