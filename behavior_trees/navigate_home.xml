<!-- For NavigateToPose: unwind the cable and end at the anchor. Of the pose, only the yaw counts. -->
<root BTCPP_format="4" main_tree_to_execute="Navigate">
  <include path="parts.xml"/>
  <BehaviorTree ID="Navigate">
    <RecoveryNode number_of_retries="7">
      <PipelineSequence>
        <ControllerSelector selected_controller="{selected_controller}"
                            default_controller="FollowPath" topic_name="controller_selector"/>
        <RateController hz="1.0">
          <ComputePathToPose server_name="tether_planner/compute_path_home"
                             goal="{goal}" path="{path}"
                             error_code_id="{compute_path_error_code}"/>
        </RateController>
        <SubTree ID="Drive" _autoremap="true"/>
      </PipelineSequence>
      <!-- Home is the last resort, so someone who stands by the cable is given time to move on. -->
      <SubTree ID="Recover" _autoremap="true" pause="5.0"/>
    </RecoveryNode>
  </BehaviorTree>
</root>
