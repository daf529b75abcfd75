//! What frames drew.

/// Sums over all views.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Stats {
    /// Draws of meshes submitted.
    pub draws: u64,
    /// Triangles in those draws.
    pub triangles: u64,
    /// Points of clouds submitted, with those for eye-dome lighting.
    pub points: u64,
    /// Splats submitted.
    pub splats: u64,
    /// The bytes that clouds and splats take on the GPUs.
    pub scan_bytes: u64,
    /// Rooms whose walls were submitted.
    pub rooms_drawn: u64,
    /// Mirrors and transform portals that were looked through.
    pub nested_views: u64,
    /// Shadow maps drawn.
    pub shadow_maps: u64,
    /// Queries that the GPU ran. This and what follows are from the last frame known to have finished.
    pub occlusion_queries: u64,
    /// Those that found a room or mirror hidden.
    pub occlusion_skipped: u64,
    /// Primitives that the GPU says it drew in the facets, if it was asked and can say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gpu_primitives: Option<u64>,
}

impl std::iter::Sum for Stats {
    fn sum<All: Iterator<Item = Self>>(all: All) -> Self {
        all.fold(Self::default(), |sum, one| Self {
            draws: sum.draws + one.draws,
            triangles: sum.triangles + one.triangles,
            points: sum.points + one.points,
            splats: sum.splats + one.splats,
            scan_bytes: sum.scan_bytes + one.scan_bytes,
            rooms_drawn: sum.rooms_drawn + one.rooms_drawn,
            nested_views: sum.nested_views + one.nested_views,
            shadow_maps: sum.shadow_maps + one.shadow_maps,
            occlusion_queries: sum.occlusion_queries + one.occlusion_queries,
            occlusion_skipped: sum.occlusion_skipped + one.occlusion_skipped,
            gpu_primitives: one
                .gpu_primitives
                .map(|count| count + sum.gpu_primitives.unwrap_or(0))
                .or(sum.gpu_primitives),
        })
    }
}
