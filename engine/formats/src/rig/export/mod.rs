//! Writes a rig's geometry and blends as an MPCDI 2.0 package. Each output is a buffer, with a region for each of its own.

mod descriptor;
mod light;
mod profile;
mod warp;

use std::io::{Cursor, Write};
use std::path::Path;

use polycave_rig::{
    BlendGroup, BlendTexel, Blender, Footprint, Membership, Output, Region, Rig, Size, SoundSystem, Stereo,
};
use zip::ZipWriter;
use zip::result::ZipResult;
use zip::write::SimpleFileOptions;

use crate::diagnostic::{Origin, Result, quoted};
use crate::paths::{FileNames, write_atomically};
use crate::reader::Reader;
use descriptor::{BufferEntry, MapEntry, RegionEntry};
use light::{LightMaps, Map};
pub use profile::MpcdiProfile;

/// The most texels along a side of a map, which takes 66 bytes a texel to make.
const MAP_SIDE: u32 = 4096;

struct Export<'a> {
    reader: &'a Reader,
    rig: &'a Rig,
    profile: MpcdiProfile,
    file: Origin,
    names: FileNames,
    /// The name and the bytes of each file in the package.
    files: Vec<(String, Vec<u8>)>,
    /// Those of the group that was last blended.
    claims: Option<(BlendGroup, Blender)>,
}

pub(crate) fn write(reader: &Reader, rig: &Rig, profile: MpcdiProfile, path: &Path) -> Result<()> {
    let file = Origin::file(path);
    if rig.sound != SoundSystem::default() {
        let fix = "to use the package here, `import` it from a rig file that has the [sound] and [[speaker]] tables";
        reader.warn(file.says("MPCDI has no place for speakers, so they are left out", fix));
    }
    let mut export =
        Export { reader, rig, profile, file, names: FileNames::default(), files: Vec::new(), claims: None };
    let buffers: Vec<BufferEntry> = rig.outputs.iter().map(|output| export.buffer(output)).collect::<Result<_>>()?;
    export.files.insert(0, ("mpcdi.xml".into(), descriptor::text(profile, &buffers).into_bytes()));
    write_atomically(path, |out| out.write_all(&archive(&export.files)?))
}

fn size_of_one_eye(output: &Output) -> Size {
    let size = output.size_or_default();
    match output.stereo {
        Stereo::SideBySide => Size { width: size.width / 2, ..size },
        Stereo::TopBottom => Size { height: size.height / 2, ..size },
        _ => size,
    }
}

fn archive(files: &[(String, Vec<u8>)]) -> ZipResult<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(name, SimpleFileOptions::default())?;
        archive.write_all(bytes)?;
    }
    Ok(archive.finish()?.into_inner())
}

impl Export<'_> {
    fn buffer(&mut self, output: &Output) -> Result<BufferEntry> {
        let size = size_of_one_eye(output);
        if output.size.is_none() {
            self.reader.warn(self.file.says(
                format!("output {} has no `size`, so it is written for {size} pixels", quoted(&output.name)),
                "give its projector's resolution in the rig file",
            ));
        }
        if size != output.size_or_default() {
            self.reader.warn(self.file.says(
                format!(
                    "MPCDI has no place for stereo, so output {} is written as one eye's {size} pixels",
                    quoted(&output.name)
                ),
                "have the other program use it for each eye",
            ));
        }
        if output.regions.len() > 1 {
            self.reader.warn(self.file.says(
                format!(
                    "output {} has several regions, and a reader may take each for a projector",
                    quoted(&output.name)
                ),
                "in the other program, show all of that buffer's regions on one display",
            ));
        }
        let regions = output.regions.iter().map(|region| self.region(output, region)).collect::<Result<_>>()?;
        Ok(BufferEntry { id: output.name.clone(), size, regions })
    }

    fn region(&mut self, output: &Output, region: &Region) -> Result<RegionEntry> {
        let rect = region.area.within(size_of_one_eye(output).rect());
        let refusal = |problem: &str, fix: &str| {
            let shown = quoted(self.rig.name_shown_by(region));
            self.file.says(format!("the picture of {shown} on output {} {problem}", quoted(&output.name)), fix)
        };
        if rect.width.min(rect.height) < 2 {
            return Err(refusal("is under two pixels wide or high", "make its `area` or the output's `size` larger"));
        }
        let size = Size { width: rect.width, height: rect.height };
        let footprint = Footprint::new(self.rig, region, &self.rig.layout(region, rect));
        let grid = warp::Grid::new(&footprint, size, self.rig.head.position)
            .ok_or_else(|| refusal("lights nothing", "check its `corners`, `scale` and `mesh`"))?;
        let frustum = match self.profile {
            MpcdiProfile::Advanced3d => None,
            MpcdiProfile::Simulation3d => {
                Some(grid.frustum().ok_or_else(|| refusal("is too wide for one frustum", "use the profile a3"))?)
            }
        };
        if region.calibration.gain.max_element() > 1.0 {
            self.reader.warn(refusal("has a gain above 1, which MPCDI cannot hold", "lower the other gains instead"));
        }

        // The names of files are distinct, as those of regions must be.
        let warp_file = self.names.take(&output.name, "pfm");
        let id = warp_file.trim_end_matches(".pfm").to_owned();
        self.files.push((warp_file.clone(), grid.pfm(frustum.as_ref())));
        let map_size = Size { width: size.width.min(MAP_SIDE), height: size.height.min(MAP_SIDE) };
        let blend = self.rig.blend_membership(region).map(|membership| self.blend(membership, &footprint, map_size));
        let LightMaps { alpha, beta } = LightMaps::new(&region.calibration, &footprint, blend.as_deref(), map_size);
        Ok(RegionEntry {
            alpha: self.add_map(&format!("{id:.50}-alpha"), &alpha)?,
            beta: self.add_map(&format!("{id:.50}-beta"), &beta)?,
            id,
            area: region.area,
            size,
            frustum,
            gamma: region.calibration.gamma,
            warp_file,
        })
    }

    fn blend(
        &mut self,
        Membership { group, member }: Membership,
        footprint: &Footprint,
        size: Size,
    ) -> Vec<BlendTexel> {
        self.claims.take_if(|(known, _)| *known != group);
        let (_, blender) = self.claims.get_or_insert_with(|| (group.clone(), Blender::new(&group)));
        blender.map(member, footprint, size)
    }

    fn add_map(&mut self, name: &str, map: &Map) -> Result<MapEntry> {
        let bytes = map.png().map_err(|error| self.file.says(format!("a map cannot be encoded: {error}"), ""))?;
        let file = self.names.take(name, "png");
        self.files.push((file.clone(), bytes));
        Ok(MapEntry { file, channels: map.channels() })
    }
}
