HOME, WORK = "060014001001000", "060014002002001"
JOBS = (
    "w_geocode,h_geocode,S000,SA01,SA02,SA03,SE01,SE02,SE03,createdate\n"
    f"{WORK},{HOME},5,1,3,1,2,2,1,20311018\n"
    f"{HOME},{WORK},2,0,2,0,1,0,1,20311018\n"
    f"{WORK},{WORK},1,1,0,0,0,1,0,20311018\n"
)
CROSSWALK = "tabblk2020,st,stname,cty,ctyname,trct,trctname,blklatdd,blklondd,createdate\n" + "".join(
    f'{block},06,California,06001,"Alameda County, CA",{block[:11]},{block[5:9]},{position},20311018\n'
    for block, position in ((HOME, "37.8,-122.2"), (WORK, "37.9,-122.3"), ("060014003003002", "37.7,-122.1"))
)


def test_lodes_runs_from_home_to_work_and_its_crosswalk_locates_the_blocks(read, flows, notes):
    dataset = read(JOBS, CROSSWALK)
    assert flows(dataset) == {("all", HOME, WORK): 5, ("all", WORK, HOME): 2, ("all", WORK, WORK): 1}
    assert dataset.places.latitude.tolist() == [37.8, 37.9]
    assert dataset.places.longitude.tolist() == [-122.2, -122.3]
    assert "'SA01', 'SA02', 'SA03', 'SE01'" in notes(dataset)
