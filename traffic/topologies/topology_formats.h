/*
 * Declares two functions for each format of topology file. One recognises the format from the
 * file's first lines, and the other reads the whole file.
 */
#pragma once

#include "traffic/topologies/reader.h"

bool edge_list_is_recognised(struct span start);
bool edge_list_read(struct topology_reader *reader, struct error *error);

bool hpcc_topology_is_recognised(struct span start);
bool hpcc_topology_read(struct topology_reader *reader, struct error *error);

bool simai_is_recognised(struct span start);
bool simai_read(struct topology_reader *reader, struct error *error);

bool htsim_topology_is_recognised(struct span start);
bool htsim_topology_read(struct topology_reader *reader, struct error *error);

bool anynet_is_recognised(struct span start);
bool anynet_read(struct topology_reader *reader, struct error *error);

bool slurm_is_recognised(struct span start);
bool slurm_read(struct topology_reader *reader, struct error *error);

bool ibnetdiscover_is_recognised(struct span start);
bool ibnetdiscover_read(struct topology_reader *reader, struct error *error);
